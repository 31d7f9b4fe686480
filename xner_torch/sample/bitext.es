El Banco de España prevé que los precios suban más despacio el próximo año.
Amara Okonjo ganó el maratón de Valencia tras un largo duelo con Ingrid Halvorsen.
Una fuerte nevada cerró el lunes varias carreteras de montaña en los Pirineos.
La presidenta Elena Barrantes viajará a Bruselas para reunirse con funcionarios de la Comisión Europea.
El Gobierno aún no ha dicho cuánto costará la reforma.
Las acciones de Norvelia subieron un cuatro por ciento después de que la empresa anunciara un contrato en Brasil.
"Necesitamos más tiempo para estudiar la oferta", dijo Tomás Echeverri.
Un equipo de la Universidad de Salamanca ha descrito una nueva especie de escarabajo.
El director japonés Haruto Minagawa presentó su última película en el Festival de Cannes.
Los trenes entre Madrid y Barcelona circularán cada media hora este verano.
La jueza Miriam Adeyemi aplazó la vista porque un testigo estaba enfermo.
Los agricultores temen que la falta de lluvia arruine la cosecha de trigo.
México y Canadá firmaron ayer un acuerdo sobre intercambios de estudiantes.
Según las Naciones Unidas, ya vive más gente en las ciudades que en el campo.
El Deportivo Almenara venció al Atlético Riomar con un gol tardío de Yusuf Karabulut.
El Museo del Prado ampliará su horario durante las vacaciones.
En Buenos Aires, miles de lectores hicieron cola para conocer a la novelista Clara Benvenuti.
El paro bajó por tercer mes consecutivo, según muestran las cifras oficiales.
Priya Raghunath, economista del Banco Mundial, calificó los resultados de alentadores.
La empresa alemana Kesselwerk planea abrir una fábrica de baterías cerca de Zaragoza.
Las temperaturas podrían alcanzar los cuarenta grados este fin de semana en Sevilla y Córdoba.
El Senado aprobó el jueves el presupuesto tras nueve horas de debate.
El entrenador Dmitri Volodin espera tener a todos sus jugadores en forma para la Copa del Mundo.
Nadie resultó herido en el incendio, que comenzó en un almacén vacío.
Aerolíneas Calima ofrecerá vuelos directos de Lima a Lisboa a partir de marzo.
El consejo ofreció a Nadia Belkacem el antiguo puesto de Oliver Thorne al frente del festival.
Científicos de Chile han observado una galaxia lejana desde el desierto de Atacama.
El Tribunal Supremo decidirá la próxima semana si admite el recurso.
Barrantes prometió que las pensiones no se recortarían durante su mandato.
¿Cuántos turistas puede recibir una isla pequeña sin perder su encanto?
Las exportaciones de aceite de oliva a Estados Unidos crecieron un 12 por ciento el año pasado.
La Cruz Roja envió mantas y agua potable a los pueblos inundados.
A sus diecinueve años, Mei Lanfeng es la pianista más joven que ha ganado el Premio Aldana.
El alcalde de Bilbao, Iker Zubeldia, quiere más árboles a lo largo del río.
Los viticultores franceses e italianos vendimian antes que hace veinte años.
Las entradas para la final se agotaron en menos de una hora.
El Banco Central Europeo mantuvo sin cambios los tipos de interés en su reunión de Fráncfort.
Kwame Ansah ha sido nombrado consejero delegado del Grupo Tessara.
Una borrasca procedente del Atlántico traerá esta noche fuertes vientos a Galicia.
La abogada Sofia Lindqvist dijo a los periodistas que su cliente pagaría la multa.
Delegados de treinta países se reunieron en Ginebra por invitación de la Organización Mundial de la Salud.
El estudio sugiere que los niños que duermen bien aprenden antes a leer.
Colombia espera una cosecha récord de café gracias al tiempo templado.
El líder de la Unión Cívica, Andrés Villalobos, descartó una coalición.
Los arqueólogos han encontrado un mosaico romano bajo un aparcamiento de Mérida.
Okonjo, que se entrena en Kenia, se prepara ahora para los Juegos Olímpicos.
Los trabajadores de Kesselwerk aceptaron una subida salarial del 3,5 por ciento.
El nuevo puente debería abrirse al tráfico antes de que termine el año.
La UNESCO ayudará a restaurar la antigua biblioteca de Quito.
Anoche en París Camille Dufresne ofreció su última actuación como bailarina.
El ministro de Hacienda, Ricardo Salcedo, defendió el nuevo impuesto ante el Congreso.
La Agencia Espacial Europea está probando un satélite que mide la humedad del suelo.
Los hoteles de las islas Canarias están casi llenos, sobre todo de visitantes británicos.
Ambas partes acordaron continuar las conversaciones el viernes por la mañana.
El portero Mateus Figueira ha renovado su contrato con el Atlético Riomar hasta 2030.
Un tribunal de Londres ordenó a Brightmoor Capital devolver el dinero a sus clientes.
"El hielo se derrite más rápido de lo que esperábamos", advirtió la geóloga Astrid Nygaard.
Portugal produjo en abril la mayor parte de su electricidad con viento y agua.
El Ministerio de Sanidad recomienda evitar el ejercicio durante las horas más calurosas del día.
Muchas tiendas pequeñas venden ya más por internet que en el mostrador.
El escritor marroquí Samir Ouazzani inaugurará la Feria del Libro de Guadalajara.
Norvelia y Hanbit Motors fabricarán juntas autobuses eléctricos en Polonia.
La niebla retrasó decenas de vuelos en el aeropuerto de Bogotá.
Lucía Ferrándiz y Hannah Whitlock se enfrentarán en la final del domingo.
El Parlamento Europeo votó a favor de normas más estrictas sobre los envases de plástico.
Los médicos dicen que la temporada de gripe ha empezado más tarde de lo habitual.
Nacido en La Habana, el pintor Osvaldo Quiñones vive en Madrid desde hace treinta años.
El Fondo Monetario Internacional elevó su previsión de crecimiento para América Latina.
El fiscal Viktor Halasz pidió más tiempo para examinar los documentos.
El Ebro alcanzó su nivel más alto del invierno a su paso por Zaragoza.
Una portavoz de Aerolíneas Calima pidió disculpas a los pasajeros por los retrasos.
El partido se suspendió en el descanso a causa de la lluvia.
La primera ministra Anneke Verhoeven llegó el martes a Tokio para una visita de tres días.
El ciclista colombiano Jairo Betancur ganó la etapa más dura del Tour de Francia.
Los alquileres en Barcelona se han duplicado en diez años, según un informe de la Fundación Olmedo.
La NASA publicó nuevas imágenes de las nubes que cubren el Pacífico.
La orquesta, dirigida por Leopold Wranitz, recibió una ovación de diez minutos en Viena.
Los electores también podrán emitir su voto por correo.
Salcedo admitió que el déficit sería mayor de lo previsto.
China se ha convertido en el principal comprador de cerezas de Chile.
Investigadores del Instituto Lindero están desarrollando una prueba más barata para la diabetes.
El ferri a Mallorca se quedó en el puerto debido al fuerte oleaje.
"Esta victoria es de todo el equipo", dijo la capitana, Fatou Diagne.
El precio del pan ha subido dos veces desde principios de año.
La Unión Europea financiará una línea ferroviaria entre España y Portugal.
La nueva novela de Giulia Santangelo cuenta la historia de tres hermanas en Nápoles.
El Banco Altamar ganó 240 millones de euros en el primer semestre del año.
La policía de Ámsterdam recuperó dos cuadros que estaban desaparecidos desde 1998.
La embajadora mexicana, Rosalba Cienfuegos, agradeció su trabajo a los voluntarios.
Un eclipse será visible durante unos minutos poco después del amanecer.
Los aficionados del Deportivo Almenara celebraron el ascenso hasta el amanecer.
El profesor Arjun Venkatesh, de la Universidad de Oxford, dirigió la investigación.
La sequía afecta ya a los productores de arroz del sur de la India.
Berlín acogerá en octubre la próxima Cumbre de la Energía Limpia.
El Tribunal Constitucional avaló la ley de pesca por siete votos contra cuatro.
Aprendió a cocinar con su abuela y ahora dirige tres restaurantes.
Wei Zhaolin fundó Lumatek en un garaje con dos amigos de la universidad.
Un nuevo sendero permite a los caminantes cruzar los Andes desde Argentina en seis días.
La Alianza Verde eligió a Noemí Carballo como candidata a la alcaldía.
Las ventas de coches bajaron ligeramente en febrero en Alemania, mientras que subieron en Francia.
El árbitro mostró a Karabulut una tarjeta amarilla por protestar.
El juicio se reanudará en septiembre con la declaración de los peritos.
UNICEF está construyendo veinte escuelas en zonas rurales de Guatemala.
La cantante Zainab Farouki comenzará su gira europea en Lisboa.
Los analistas de Brightmoor Capital creen que el cobre seguirá caro.
Un pequeño terremoto despertó a los vecinos de Granada, pero no causó daños.
Henrik Dalgaard dimitió el miércoles como presidente de Nordvik Shipping.
Los profesores piden clases más pequeñas y menos papeleo.
La Biblioteca Nacional ha publicado en internet dos mil mapas antiguos de América.
Con este triunfo, el Sporting Valdemar se clasificó para la Liga de Campeones.
La bióloga Marisol Huanca lleva diez años estudiando ranas en Perú.
Nueva York amaneció el sábado bajo treinta centímetros de nieve.
El gobernador del Banco de España, Álvaro Mendiluce, animó a las familias a ahorrar.
Si el tiempo lo permite, el cohete despegará mañana a mediodía.
Dos ingenieros suecos han diseñado un barco que funciona con energía solar.
Villalobos acusó al Gobierno de olvidar a los pequeños pueblos de Aragón.
El periódico El Faro del Sur celebra su centenario con una exposición en Cádiz.
Tras la entrevista, Tariq Mansouri regresó a El Cairo para terminar el documental.
El Grupo Tessara ha comprado una cadena de supermercados en Uruguay por 80 millones de dólares.
Las playas tendrán socorristas desde junio hasta mediados de septiembre.
La nadadora Chloe Pemberton batió el récord australiano en Sídney.
El Ministerio de Educación contratará a cinco mil profesores el año que viene.
Las aguas del Mediterráneo nunca habían estado tan cálidas en mayo.
El jurado declaró no culpable a Bruno Castellane tras dos días de deliberación.
Japón prestará cuarenta grabados al Museo del Prado este otoño.
Los expertos aconsejan cambiar las contraseñas y mantener los teléfonos actualizados.
"Nuestros clientes quieren productos más sencillos", explicó el portavoz de Lumatek, Daniel Oyelaran.
El Carnaval de Río atrajo este año a más visitantes extranjeros que nunca.
La senadora Beatriz Aldunate propuso rebajar la edad de voto a los dieciséis años.
El puerto de Valencia movió más contenedores que el de Marsella.
La FIFA anunciará el viernes en Zúrich el calendario del torneo.
La obra dura tres horas, pero el público no se aburre nunca.
Min-jun Seok recibió el Premio Nobel por su trabajo sobre las proteínas.
Miles de grullas han llegado a Extremadura desde el norte de Europa.
La Comisión Europea dio luz verde a la fusión del Banco Altamar y Caja Serrana.
El edificio, diseñado por la arquitecta Katarzyna Wrobel, apenas usa calefacción.
En Marruecos, el tren de alta velocidad ha reducido a la mitad el viaje a Tánger.
El sindicato desconvocó la huelga tras alcanzar un acuerdo a medianoche.
Ferrándiz se lesionó la muñeca y no jugará en Roma.
La Universidad de Chile ofrece cursos gratuitos de inglés a los jubilados.
El ministro de Exteriores, Ibrahim Toure, habló por teléfono con su homólogo canadiense.
Los meteorólogos esperan una semana seca y soleada en la mayor parte de España.
El medicamento fabricado por Laboratorios Quiral llegará a las farmacias en enero.
Solo uno de cada cuatro jóvenes lee un periódico todos los días.
La actriz Valentina Roldán dedicó el premio a su madre y a Montevideo.
Italia, Grecia y Croacia compartirán aviones para combatir los incendios forestales.
Hanbit Motors presentó su coche más pequeño en una ceremonia en Seúl.
El caso comenzó con una denuncia presentada por un vecino, Eusebio Larrañaga.
El Banco Mundial prestará a Ecuador 300 millones de dólares para mejorar sus carreteras.
Los pasajeros deben llegar a la estación con al menos veinte minutos de antelación.
Gabriela Montúfar asume hoy como rectora de la Universidad de Buenos Aires.
Las fuertes rachas derribaron árboles y tendidos eléctricos en toda Asturias.
El consejo de Caja Serrana estudiará la propuesta en su próxima reunión.
Pocos creían que Radek Novotny pudiera terminar la carrera con una bicicleta prestada.
La ley entrará en vigor seis meses después de su publicación.
Noruega ya vende más coches eléctricos que de gasolina.
Una estatua egipcia es la estrella de la nueva exposición del Museo Británico.
"No hay motivo de alarma", insistió la ministra de Sanidad, Consuelo Ibarrola.
Nordvik Shipping ha encargado cuatro barcos a un astillero de Vigo.
La astrónoma Shirin Daneshvari descubrió el cometa casi por casualidad.
Desde Cusco, el tren tarda unas cuatro horas en llegar a Machu Picchu.
Las abejas encuentran menos flores cuando la primavera llega demasiado pronto.
El Tribunal de Cuentas ha pedido a la Unión Cívica que aclare sus gastos de campaña.
Verhoeven y Barrantes hablaron de energía durante un almuerzo de trabajo.
El delantero brasileño Caio Tavares marcó dos veces en su debut con el Sporting Valdemar.
La inflación en el Reino Unido bajó al 2,1 por ciento, informó el Banco de Inglaterra.
El Festival de Jazz del Puerto vuelve a Santander con treinta conciertos gratuitos.
El juez considera que no hay pruebas suficientes para continuar la investigación.
Un pescador, Xoán Loureiro, dio la voz de alarma al ver el delfín varado.
Editorial Albatros publicará las cartas completas de la poeta Amalia Reverte.
Ciudad de México sumará cien kilómetros de carriles bici en dos años.
La secretaria general de la Federación de Trabajadores, Joana Pires, exigió salarios más altos.
La lluvia se desplazará hacia el este y llegará el miércoles a las islas Baleares.
Las ventas de discos de vinilo siguen creciendo entre los oyentes más jóvenes.
Sipho Dlamini dejó Sudáfrica a los dieciocho años para estudiar medicina en Cuba.
Ingenieros de Lumatek repararon la avería que había dejado sin correo a miles de usuarios.
El Consejo de Seguridad se reunirá en Nueva York a petición de Ghana.
El premio al mejor guion fue para el escritor argentino Facundo Lezcano.
Uruguay derrotó a Paraguay en los penaltis y avanzó a las semifinales.
El hospital ha reducido su lista de espera operando por las tardes.
En una carta a los accionistas, Ansah reconoció que había sido un año difícil.
La Real Academia Española ha añadido cientos de palabras a su diccionario.
El bajo nivel del Rin está obligando a las barcazas a llevar menos carga.
Emilia Kowalczyk, una enfermera de Varsovia, cruzó el lago a nado en cinco horas.
Un grupo chino negocia la compra de la cadena hotelera Solmar.
Las encuestas apuntan a un resultado muy ajustado en la segunda vuelta.
La defensa llamó como testigo a Gustavo Arrieche, antiguo contable de Construcciones Belmar.
Islandia intenta atraer viajeros fuera de la temporada de verano.
El Instituto Lindero y la Universidad de Tokio compartirán sus datos sobre terremotos.
Tras perder el primer set, Whitlock se recuperó y ganó en dos horas.
Las calles de Sevilla se llenaron de visitantes al comienzo de la Semana Santa.
El petróleo volvió a abaratarse, lo que dio cierto alivio a las aerolíneas.
El diputado Hassan Berrada abandonó la Alianza Verde, pero conservará su escaño.
La Orquesta Sinfónica de Londres dará dos conciertos en Bilbao en noviembre.
El polvo del Sáhara tiñó de naranja el cielo de Tenerife.
Nguyen Thi Hoa dirige una cooperativa que exporta té desde Vietnam.
El contrato para construir el túnel fue adjudicado a Construcciones Belmar.
"Nunca hemos visto nada igual", dijo uno de los bomberos.
En declaraciones a Radio Meridiano, Carballo prometió un transporte público más barato.
Una expedición dirigida por Freya Macalister pasará el invierno en la Antártida.
La Bolsa de Madrid cerró al alza, impulsada por los bancos.
El español es la lengua extranjera que eligen más estudiantes en Estados Unidos.
Rubén Castañeda cuelga las botas tras quince temporadas en el Unión Portuaria.
El castillo puede visitarse todos los días excepto el lunes.
Panamá y Costa Rica abrirán un nuevo paso fronterizo el mes que viene.
El Ministerio de Agricultura anunció ayudas para los agricultores afectados por el granizo.
Las fotografías fueron tomadas en Estambul por una joven reportera llamada Defne Aksoylu.
Laboratorios Quiral deberá indemnizar a un antiguo empleado, según resolvió el martes el tribunal.
El doctor Abebe Woldemariam recomienda comer menos sal y más verduras.
Ir de París a Milán en tren llevará una hora menos.
La oposición criticó el plan y anunció que votaría en contra.
La final de la Copa Davis se jugará en Málaga ante diez mil espectadores.
Mendiluce advirtió en Washington de que la deuda pública sigue siendo demasiado alta.
Voluntarios de Mar Limpio recogieron tres toneladas de basura en las playas de Cádiz.
La soprano irlandesa Niamh Gallaher canceló su recital por un resfriado.
La economía de Brasil creció más de lo esperado entre julio y septiembre.
El fósil pertenece a un reptil que vivió hace doscientos millones de años.
Los organizadores entregaron por error a Kenji Morishita la medalla de Paula Escudero.
Interpol ayudó a localizar el violín, que apareció en una tienda de Praga.
La última librería del barrio seguirá abierta gracias a Matilde Ocampo.
Los ganaderos de ovino de Nueva Zelanda buscan nuevos usos para la lana.
La Unión Africana enviará cuarenta observadores a las elecciones.
Stefan Ionescu condujo veinte horas desde Bucarest para ver jugar a su equipo.
Se aconseja a los conductores llevar cadenas y el depósito lleno de combustible.
Viñedos Arlanza vende la mitad de su vino a clientes estadounidenses y suizos.
La gobernadora, Leticia Amezcua, inauguró un hospital infantil en Monterrey.
Un informe de la Organización Meteorológica Mundial confirma que las noches son cada vez más cálidas.
Minagawa rodará su próxima película entre Kioto y Lima.
Sin su mejor jugador, el Baloncesto Torrealta sufrió su quinta derrota consecutiva.
La empresa no quiso revelar el precio de la operación.
Más de medio millón de peregrinos llegaron a Santiago de Compostela el año pasado.
Los herederos del escultor Aurelio Bascuñán han donado sesenta obras a la ciudad.
El Tribunal de Justicia Europeo dictaminó que los pasajeros tienen derecho a un reembolso.
En Nairobi Grace Wanjiru enseña programación a doscientas niñas.
Bolivia quiere fabricar baterías con su propio litio.
El piloto neerlandés Joris Veldkamp saldrá primero en el Gran Premio de Mónaco.
Los colegios permanecerán cerrados hasta que haya pasado el temporal.
El Banco Altamar cerrará treinta oficinas, aunque promete no despedir a nadie.
"La música me salvó", recuerda el guitarrista Ezequiel Montoya en sus memorias.
Representantes de la Unión Europea y de la India reanudaron sus conversaciones comerciales en Nueva Delhi.
Huanca cree que muchas especies de la Amazonia aún no tienen nombre.
El Instituto Nacional de Estadística difundirá los resultados del censo en diciembre.
Una avería dejó sin servicio la línea dos del metro de Caracas.
El ganador recibirá diez mil euros y una escultura de bronce.
Jean-Luc Marchetti sustituye a Volodin como entrenador de la selección.
El fabricante coreano Hanbit Motors revisará los frenos de nueve mil vehículos.
Los abogados de Ottavia Ferrante sostienen que la firma del testamento es falsa.
No llueve en Murcia desde principios del mes de febrero.
La Fundación Olmedo paga los estudios de cien jóvenes de Honduras.
¿Puede un ordenador predecir dónde se declarará el próximo incendio?
El rey Aldric y la reina Solveig saludaron a la multitud desde el balcón.
Roma limitará el número de autocares que entran en el centro histórico.
El matemático Ravi Chandrasekar resolvió un problema que llevaba sesenta años abierto.
Los inversores castigaron a Norvelia después de que rebajara su previsión de beneficios.
El Comité Olímpico Internacional estudia añadir dos deportes al programa.
Un documental sobre la Segunda Guerra Mundial fue el programa más visto del domingo.
Los jóvenes se van de casa más tarde por el coste de la vivienda.
Dolores Anchorena, de 92 años, terminó la carrera de historia en Salamanca.
El gas de Argelia llega a España por un gasoducto bajo el mar.
El Frente Liberal perdió seis escaños y ya no controlará el Senado.
El único gol de la tarde llegó con un cabezazo de Moussa Kandiara.
Los cruceros pagarán una nueva tasa para atracar en Venecia.
La vacuna resultó eficaz en un ensayo con cuatro mil voluntarios.
Adeyemi levantó el secreto del sumario a petición de la defensa.
El Ballet Nacional de Cuba vuelve a México tras cinco años de ausencia.
Los bomberos portugueses cruzaron la frontera para ayudar a sus compañeros de Galicia.
El fundador de Panadería Trigal, Ernesto Bustamante, empezó con un solo horno.
Australia protegerá una zona marina más grande que Alemania.
El club lamentó el incidente y abrió una investigación interna.
La astronauta Irina Sokolenko respondió a las preguntas de los alumnos de un colegio de Bogotá.
El Congreso debatirá la ley del agua antes del receso de verano.
Los críticos han comparado a Benvenuti con los grandes narradores del siglo pasado.
La firma tecnológica Quantix Systems traslada su sede de Boston a Dublín.
Tenzin Dorwang ha subido al Everest once veces, siempre como guía.
La mañana será fría, con niebla en los valles y sol en la costa.
Las enfermeras protestaron ante el Ministerio de Sanidad para exigir contratos estables.
La gala de los Premios Goya será presentada por el cómico Nacho Berrocal.
Perú recuperó doscientas piezas arqueológicas que estaban en Suiza.
Según Raghunath, las empresas familiares resistieron mejor la crisis.
El Unión Portuaria jugará en un estadio prestado mientras se reforma el suyo.
La sentencia no es firme y puede recurrirse en un plazo de diez días.
El cocinero turco Emre Yalcinkaya solo sirve pescado capturado esa misma mañana.
Los físicos del CERN repetirán el experimento con instrumentos más precisos.
La temporada de huracanes termina sin grandes daños en el Caribe.
Aldunate preguntó a Ricardo Salcedo por qué las ayudas aún no habían llegado.
Los huéspedes de los hoteles Solmar podrán abrir sus habitaciones con el teléfono.
Restaurar el órgano llevó cuatro años y costó medio millón.
La gimnasta Alina Petrenko ganó tres medallas de oro en los Juegos Panamericanos.
Toronto y Chicago compiten por albergar el centro de investigación.
La Organización Mundial del Comercio espera que el transporte marítimo se recupere en primavera.
"No sabía que la licencia había caducado", dijo Conrad Ashby al juez.
Las cigüeñas ya no vuelan a África porque encuentran comida todo el año.
La participación fue la más alta registrada en las dos últimas décadas.
Malia Fonoti dirigirá el Museo de Arte Moderno a partir de enero.
Un cable tendido por Quantix Systems unirá Brasil con Senegal.
El Gobierno griego quiere plantar un millón de árboles alrededor de Atenas.
Nadie ha jugado más partidos con el Atlético Riomar que Borja Santisteban.
El Faro del Sur informó ayer de que las obras en Granada van con retraso.
La arpista Eleni Stavrakou impartirá un curso de verano en Santander.
Mutua Boreal recibió cuatro mil reclamaciones tras las inundaciones en Murcia.
Elena Barrantes remodelará su gabinete después de las elecciones regionales.
La primera helada del otoño sorprendió a los fruticultores de Aragón.
Las hipotecas se están abaratando, según los últimos datos del Banco de España.
El árbitro, Osman Demirtas, anuló dos goles por fuera de juego.
Las bibliotecas abrirán por la noche durante el periodo de exámenes.
Una compañía de teatro de Medellín lleva sus obras a pueblos sin escenario.
Kesselwerk atribuye la caída de la producción a la escasez de piezas.
La veterinaria Paloma Urrutia liberó dos linces en los montes de Toledo.
Canadá necesita miles de carpinteros, electricistas y fontaneros.
El Tribunal Supremo anuló la multa impuesta a Aerolíneas Calima.
"Todavía no me lo creo", confesó Ingrid Halvorsen al cruzar la meta.
El salario mínimo subirá cuarenta euros al mes.
Lisboa ha recuperado una antigua línea de tranvía que cerró en 1995.
El traductor Bogdan Milosz pasó doce años trabajando en un solo libro.
Las Naciones Unidas piden más fondos para llevar agua limpia a las escuelas rurales.
En La Habana, músicos de diez países rindieron homenaje a Celeste Armenteros.
Caja Serrana ofrece préstamos sin intereses a quienes abran un negocio en el campo.
El telescopio puede detectar planetas más pequeños que el nuestro.
Fatou Diagne se perderá el resto de la temporada por una lesión de rodilla.
La ola de calor que azota Italia durará al menos hasta el domingo.
Los militantes de la Unión Cívica elegirán a su nuevo líder en junio.
El notario Anselmo Pizarro declaró que nunca había visto el contrato.
Los aguacates de México llegan ya a más de treinta países.
Los viajeros ya no tendrán que sacar los líquidos de sus bolsas.
El Festival de Cine de San Sebastián homenajeará a la actriz Valentina Roldán.
Estudiantes de la Universidad de Salamanca construyeron un coche que pesa noventa kilos.
Ibrahim Toure acortó su viaje a China para asistir a la votación.
El Deportivo Almenara necesita un punto para evitar el descenso.
Los glaciares de la Patagonia pierden varios metros de espesor cada año.
Los ladrones entraron por el tejado, pero se fueron con las manos vacías.
El Grupo Tessara ha puesto a Helena Vasconcelos al frente de su negocio en Portugal.
Un manuscrito hallado en Viena podría ser un libreto de ópera desconocido.
El Banco Central Europeo prepara un nuevo diseño para sus billetes.
Para Iker Zubeldia, la prioridad es construir viviendas asequibles.
Dos montañeros fueron rescatados anoche en helicóptero en los Alpes.
El café tomado con moderación no parece dañar el corazón.
La diseñadora nigeriana Adaeze Obiora triunfó en París con ropa hecha de tela reciclada.
Argentina y Chile reabrirán el paso de montaña cuando deje de nevar.
Tres antiguos directivos de Construcciones Belmar irán a juicio en mayo.
Yusuf Karabulut regaló su camiseta a un niño que celebraba su cumpleaños.
La Organización Mundial de la Salud felicitó a Paraguay por su campaña de vacunación.
El debate terminó sin acuerdo y con reproches de todas las partes.
Barcelona recibirá a cien mil visitantes durante la feria de tecnología.
El cuadro fue comprado en una subasta por el coleccionista Maximilian Roth.
Nordvik Shipping prueba velas gigantes para ahorrar combustible en el Atlántico.
Astrid Nygaard volverá a Groenlandia en julio con seis estudiantes.
El Ministerio de Transportes bajará los peajes a los camiones que circulen de noche.
Un rayo cayó en la torre de la iglesia y paró el reloj.
El estadio de Montevideo estaba lleno dos horas antes del partido.
El editor presentó a Leonor Aguirre a Pavel Drozdov en una cena en Berlín.
Brightmoor Capital controla ya una quinta parte de las acciones de Solmar.
Egipto abrirá al público una tumba descubierta cerca de Luxor.
"La ley es igual para todos", recordó el fiscal Viktor Halasz.
Los pedidos de las fábricas cayeron en agosto por primera vez este año.
El Parlamento Europeo pide un billete único para los viajes internacionales en tren.
Mei Lanfeng grabará su primer disco en un monasterio cerca de Burgos.
El próximo Tour de Francia saldrá de Ámsterdam con una breve contrarreloj.
Una bacteria capaz de descomponer el plástico intriga a los científicos del Instituto Lindero.
La concejala Amparo Giner pidió perdón por el ruido de las obras.
Muchas familias prefieren acampar porque los hoteles se han vuelto demasiado caros.
Los cerezos florecieron en Tokio diez días antes de lo habitual.
Lumatek ha demandado a un rival por copiar el diseño de sus lámparas.
El boxeador Wilson Mosquera defenderá su título en Las Vegas.
Marruecos construye una enorme planta solar al borde del desierto.
La Cruz Roja enseñó primeros auxilios a ocho mil adolescentes el año pasado.
La serie fue cancelada pese a sus buenas críticas y a su público fiel.
Anneke Verhoeven superó la cuestión de confianza por solo tres votos.
Los pescadores de Cádiz se quejan de que cada año hay menos sardinas.
El Fondo Monetario Internacional enviará una misión a Ecuador la próxima semana.
La idea fue de un profesor de secundaria, Khalid Nasseri.
El Sporting Valdemar destituyó a su entrenador tras perder ante el Unión Portuaria.
La testigo cambió su versión tres veces durante el interrogatorio.
Londres ofrece entrada gratuita a sus teatros a los menores de veinte años.
Arjun Venkatesh duda de que los resultados puedan aplicarse a los humanos.
El frente frío entrará por Galicia y cruzará el país en dos días.
Editorial Albatros ha vendido los derechos de la novela en catorce idiomas.
El jefe del Frente Liberal, Octavio Benavides, felicitó a la ganadora por teléfono.
Cada vez más compradores pagan con tarjeta, incluso en las compras pequeñas.
Colombia alberga más especies de aves que ningún otro país.
El Premio Aldana fue compartido por Samir Ouazzani y Giulia Santangelo.
La Agencia Espacial Europea ha elegido a cinco nuevos astronautas entre miles de candidatos.
Chloe Pemberton se levanta a las cinco cada mañana para entrenar.
Un camión cargado de naranjas volcó en la autopista cerca de Valencia.
La comisión escuchará a los expertos antes de redactar sus conclusiones.
Las exportaciones a Japón salvaron el año a Viñedos Arlanza.
La dibujante Mirta Zabaleta se despide de sus lectores después de cuatro décadas.
Ginebra será la sede de una conferencia sobre el futuro del trabajo.
El Tribunal Constitucional sigue sin fijar fecha para su sentencia.
En el descanso, Dmitri Volodin pidió paciencia a sus jugadores.
Los pulpos pueden reconocer a las personas que los alimentan, concluye un estudio.
Un tren nocturno volverá a conectar Madrid con Lisboa.
Joana Pires calificó de insuficiente la oferta de Norvelia.
La UNESCO elogió el trabajo de las tejedoras de Guatemala.
El historiador Bernat Solsona sostiene que la ciudad es más antigua de lo que se pensaba.
Alemania gastará diez mil millones de euros en reparar puentes y vías férreas.
Los corredores encontrarán puestos de agua cada cinco kilómetros a lo largo del recorrido.
Radio Meridiano emitirá en directo el debate entre Noemí Carballo y Andrés Villalobos.
El volcán permanece en calma, aunque el acceso sigue restringido en La Palma.
Sofia Lindqvist representa a doscientas familias que perdieron sus ahorros.
Las visitas al Museo del Prado aumentaron un 15 por ciento en verano.
Quantix Systems saldrá a bolsa antes de que acabe el año.
El río se desbordó y cubrió varios campos de maíz.
La joven ajedrecista Anahit Melkumyan venció al campeón en treinta jugadas.
Bruselas quiere que todos los cargadores funcionen con cualquier aparato.
Una donación de la Fundación Olmedo permitirá reabrir el observatorio.
"No vamos a cerrar ningún hospital", dijo Consuelo Ibarrola.
Los turistas vuelven a Grecia en busca de islas tranquilas.
La autora firmó ejemplares durante cuatro horas sin tomarse un descanso.
Henrik Dalgaard niega haber recibido información confidencial sobre la venta.
El Baloncesto Torrealta ganó en la prórroga gracias a un triple de Darius Whitfield.
La calidad del aire en Santiago mejoró tras la lluvia del fin de semana.
La NASA aplazó el lanzamiento por un sensor defectuoso.
El defensor del pueblo, Florencio Achával, recibió el doble de quejas que el año pasado.
El cacao se ha encarecido tanto que las tabletas de chocolate son cada vez más pequeñas.
Buenos Aires baila en la calle durante el Campeonato Mundial de Tango.
Katarzyna Wrobel convertirá una antigua estación de Varsovia en un mercado.
La Comisión Europea investiga si varios fabricantes de cemento pactaron los precios.
Kenia dominó las pruebas de fondo, con cinco medallas en tres días.
La cirujana Rania Khoury realizó la operación con la ayuda de un robot.
Quienes reservaron antes del lunes podrán cambiar sus fechas de forma gratuita.
Hanbit Motors busca terrenos en México para su segunda planta.
El Senado confirmó a Rosalba Cienfuegos como embajadora en Francia.
Las estaciones de esquí de los Pirineos cierran su mejor temporada en años.
Zainab Farouki canta en cuatro idiomas en su nuevo disco.
Un juez de Sevilla ha paralizado el derribo de un antiguo cine.
Las baterías domésticas permiten almacenar la energía producida durante el día.
Las mujeres poseen uno de cada tres pequeños negocios, calcula el Banco Mundial.
La navegante Maëlle Kerouan cruzó el Pacífico en solitario en cincuenta días.
Quito celebra el aniversario de su fundación con desfiles y conciertos.
La Alianza Verde apoyará el presupuesto si incluye más dinero para los trenes.
Wei Zhaolin planea donar la mitad de su fortuna a la investigación médica.
El mar estará agitado y el baño quedará prohibido en varias playas.
Un equipo de la Universidad de Oxford ha datado los huesos hallados en Etiopía.
El papel protagonista lo interpretará una debutante, Itzel Canul.
Laboratorios Quiral retiró un lote de jarabe por un error en la etiqueta.
España se enfrentará a Suecia en los cuartos de final de la Copa del Mundo.
Tomás Echeverri mediará entre los estibadores y la autoridad portuaria.
Los dos partidos llevan meses negociando sin lograr avances.
Dormir en un faro ya es posible en la costa de Asturias.
La Biblioteca Nacional conserva los cuadernos que Amalia Reverte escribió en el exilio.
El monzón llegó este año a la India con una semana de retraso.
Los clientes del Banco Altamar no pudieron sacar dinero durante dos horas.
Mateus Figueira paró un penalti en el último minuto del derbi.
La multa se reducirá a la mitad si se paga en veinte días.
Polonia asume la presidencia con la seguridad como principal preocupación.
La lingüista Nayeli Tzompa está grabando los relatos de los ancianos de Oaxaca.
Mar Limpio advierte de que las redes abandonadas atrapan tortugas en el Mediterráneo.
Preguntado por su futuro, Caio Tavares respondió con una sonrisa.
Los alquileres de oficinas en Nueva York aún no se han recuperado.
El coro está formado por cuarenta aficionados de todas las edades.
El Ministerio de Educación quiere que los alumnos lean media hora al día.
El inspector Rodrigo Palomares dirigió la búsqueda de las joyas desaparecidas.
La niebla rara vez se levanta antes del mediodía en Lima durante el invierno.
Panadería Trigal abrirá en Burdeos su primera tienda fuera de España.
Shirin Daneshvari anima a las niñas a no tener miedo de las matemáticas.
Las campeonas recorrieron la ciudad en un autobús descubierto.
La Unión Europea y Australia esperan cerrar su acuerdo comercial este año.
Un mural de Osvaldo Quiñones recibe ahora a los viajeros en el aeropuerto de Málaga.
El Tribunal de Cuentas encontró errores en las cuentas de doce ayuntamientos.
Cuarenta años después, Gudrun Eriksdottir se reencontró con el hombre que la rescató.
Los aerogeneradores cubren ya un tercio de la demanda de electricidad en Uruguay.
Los investigadores aún no saben por qué algunas ballenas cantan de noche.
El Atlético Riomar bajará el precio de los abonos para los estudiantes.
Leticia Amezcua entregó a Hugo Santillán las llaves de la ciudad.
Miles de personas vieron los fuegos artificiales desde los puentes de Budapest.
La Federación de Trabajadores ha convocado una manifestación para el sábado en Zaragoza.
"Cada traducción es un libro nuevo", dice Bogdan Milosz.
El equipaje que nadie reclama se subasta al cabo de seis meses.
Corea del Sur probará taxis sin conductor en las calles de Seúl.
Jairo Betancur fue recibido como un héroe a su regreso a Bogotá.
La aseguradora Mutua Boreal pagará los daños causados por la granizada.
La Feria del Libro de Guadalajara tendrá a Portugal como invitado de honor.
El tribunal absolvió a la empresaria Lorena Bianchetti por falta de pruebas.
Las nubes aumentarán por la tarde, con chubascos en el norte.
UNICEF repartió libros y mochilas entre los niños de Honduras.
Álvaro Mendiluce comparecerá ante el Congreso para explicar sus previsiones.
El olivo más antiguo de Mallorca todavía da fruto cada otoño.
La FIFA estudia un cambio en la regla del fuera de juego.
El vestuario de la ópera es obra de Thandiwe Mokoena.
Los trabajadores autónomos tendrán hasta abril para presentar la solicitud.
Francia prohibirá los coches en torno a mil escuelas de primaria.
Daniel Oyelaran confirmó que Lumatek no está en venta.
Una red de sensores vigilará la nieve en los Andes.
El remero Tuomas Rantanen se retirará después de los Juegos Olímpicos.
La población creció gracias a la inmigración, explicó el Instituto Nacional de Estadística.
Los vecinos llegaron a un acuerdo minutos antes de que empezara el juicio.
Córdoba abre en mayo sus patios llenos de flores a los visitantes.
Tariq Mansouri filmó durante tres años la vida de una familia de pastores.
Los pilotos de Aerolíneas Calima votarán mañana el nuevo convenio colectivo.
La diputada más joven, Yasmin Cherkaoui, tiene veintitrés años.
Estados Unidos facilitará a los investigadores la obtención de visados.
¿Quién pagará las reparaciones si la constructora quiebra?
La Universidad de Chile concedió un doctorado honoris causa a Min-jun Seok.
Los plátanos de las islas Canarias escasearán este mes a causa del viento.
Hannah Whitlock sube al tercer puesto de la clasificación tras su victoria en Roma.
La Cumbre de la Energía Limpia terminó con la promesa de triplicar la inversión.
El último relojero de Bilbao, Fermín Goikoa, busca un aprendiz.
El año terminará con cielos despejados y noches muy frías.
Un jardín diseñado por Noboru Akizuki cubrirá el tejado de la nueva terminal.
El Banco de España recuerda al público que los billetes deteriorados se pueden cambiar.
