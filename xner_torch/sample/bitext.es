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
